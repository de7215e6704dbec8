description: The z axis goes three times round a cone of 8°
steps:
  - {trajectory: coning.csv, hold_s: 3}
