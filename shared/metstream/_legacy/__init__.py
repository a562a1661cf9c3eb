"""Readers of the packs and state that earlier releases stored. metstream writes none of these.

A value of state takes today's form when it is next written.
"""
