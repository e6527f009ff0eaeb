"""Downloads public data into an input folder from Yahoo Finance, SEC EDGAR and FRED."""
