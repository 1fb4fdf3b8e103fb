"""Choose the sessions of a timetable: which post runs in which round, and in what size of room."""
