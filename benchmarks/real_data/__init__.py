"""Imports and calibrations, scored on real timetables and records."""
