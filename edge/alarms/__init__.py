"""Alarms: limits, stale channels, calibrations coming due, and the groups' drift watch."""
