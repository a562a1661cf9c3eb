"""GB/T 20481: the daily MCI and its outlook, monthly indices, events and province summaries."""
