"""The steps of a criterion, which compile to constraints and objectives. See `base.Step`."""
