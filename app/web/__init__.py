"""The page, the self-contained report and the offline API documentation."""
