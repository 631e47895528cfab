from evifuse.methods.declaration import Method

ENTRIES: tuple[Method, ...] = ()
