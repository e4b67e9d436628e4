"""Ways to improve a schedule that the exact stage could not prove."""
