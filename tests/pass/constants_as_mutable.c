unsigned char constants_first(char *text) { return text[0]; }
unsigned constants_call(unsigned (*run)(void *), void *data) { return run(data); }
