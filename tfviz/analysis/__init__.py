"""One description of an analysis, and the pipeline that runs it."""
