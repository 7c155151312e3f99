/* Each of these has an earlier definition, or comes before that of libbase. */
int shadowed(void) { return 4; }
int weakly_defined(void) { return 5; }
int protected_in_base(void) { return 6; }
