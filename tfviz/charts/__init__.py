"""Charts as plain layers. The page, the exported figure, the report and the lessons all draw these."""
