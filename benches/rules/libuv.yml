rules:
  - paired: [[uv__malloc, uv__calloc, uv__realloc, uv__reallocf, uv__strdup, uv__strndup, malloc, calloc, strdup], [uv__free, uv__realloc, uv__reallocf, free]]
  - paired: [[uv_mutex_lock, uv_mutex_trylock], uv_mutex_unlock]
  - paired: [[uv_rwlock_rdlock, uv_rwlock_tryrdlock], uv_rwlock_rdunlock]
  - paired: [[uv_rwlock_wrlock, uv_rwlock_trywrlock], uv_rwlock_wrunlock]
  - paired: [pthread_mutex_lock, pthread_mutex_unlock]
  - paired: [EnterCriticalSection, LeaveCriticalSection]
