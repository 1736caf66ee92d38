"""The bin definition, profiling, optimal bins and weight of evidence."""
