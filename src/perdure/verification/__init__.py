"""Random systems, on which the methods are held against each other and against laws."""
