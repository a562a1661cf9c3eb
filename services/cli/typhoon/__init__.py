"""The typhoon command."""
