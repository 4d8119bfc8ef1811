rules:
  - paired: [[malloc, calloc, strdup, strndup, asprintf, vasprintf, xmalloc, xcalloc, xrealloc, xreallocarray, xrecallocarray, xstrdup, xstrndup, xmemdup, xasprintf, xvasprintf], [free, freezero, xrealloc, xreallocarray, xrecallocarray]]
  - paired: [evbuffer_new, evbuffer_free]
