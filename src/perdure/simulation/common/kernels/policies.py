"""The repair policies, as kernels number them. A batch's pace is in its exposures."""

PARALLEL, SERIAL, BATCH, PRIORITY = range(4)
