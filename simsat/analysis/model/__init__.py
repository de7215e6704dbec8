"""The momentum equation that the estimators share. docs/momentum-model.md derives it."""
