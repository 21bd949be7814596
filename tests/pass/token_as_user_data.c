/* Calls back with user data that it never looks at. */
void native_notify(void (*callback)(void *), void *data) { callback(data); }
