"""Learn PDDL domains from black-box systems and their logs."""
