"""The questions that planners ask after the first. Each puts a series of questions to one `RunSeries`."""
