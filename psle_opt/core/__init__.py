"""The mathematics alone: instances, curves, rules, schedules and the verifier."""
