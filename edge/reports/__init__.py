"""Plots and documents for people."""
