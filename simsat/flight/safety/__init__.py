"""What guards the table. docs/faults.md lists the requirements that this package meets."""
