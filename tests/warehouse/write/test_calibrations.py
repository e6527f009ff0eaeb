import datetime as dt

from compute.headline import built_in
from warehouse.write.calibrations import (
    FittedCalibration,
    read_calibration,
    store_built_in,
    store_calibration,
    versions_in_force,
)


def test_a_new_releases_built_in_calibration_is_added_and_yields_to_the_homes_own(database):
    old = FittedCalibration(**built_in())
    new = old.model_copy(update={"defaults": old.defaults + 1})
    for fitted in (old, old, new, new):
        store_built_in(database, fitted)
    assert [read_calibration(database, version) for version in (0, -1)] == [old, new]
    assert [store_calibration(database, old) for _ in range(2)] == [1, 2]
    days = [old.known_on - dt.timedelta(days=1), old.known_on]
    assert versions_in_force(database, days) == [-1, 2]
