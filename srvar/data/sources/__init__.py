"""Data from outside a study's own files: bundled, downloaded, or from FRED."""
