"""Public feeds, brought into an input folder: Yahoo Finance, SEC EDGAR and FRED."""
