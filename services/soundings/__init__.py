"""Joins the parts of each ascent and checks it by QX/T 123."""
