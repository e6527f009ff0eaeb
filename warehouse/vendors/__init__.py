"""Converts data vendors' files into the tables of an input folder."""

from warehouse.vendors.delivery import Delivery
from warehouse.vendors.folder import ImportedFolder, open_folder
from warehouse.vendors.recognition import TARGETS, read_delivery
from warehouse.vendors.source import Hints, Source

__all__ = [
    "TARGETS",
    "Delivery",
    "Hints",
    "ImportedFolder",
    "Source",
    "open_folder",
    "read_delivery",
]
