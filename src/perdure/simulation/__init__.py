"""The simulators: a rare-event one, and a plain one that checks it."""
