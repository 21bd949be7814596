void native_notify(void (*callback)(void *), void *context) { callback(context); }
