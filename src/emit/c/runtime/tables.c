static size_t hash_of(view key) {
    uint64_t hash = 0xcbf29ce484222325u;
    for (size_t i = 0; i < key.length; i++) hash = (hash ^ (unsigned char)key.bytes[i]) * 0x100000001b3u;
    return (size_t)(hash ^ hash >> 32);
}

/* The link to the key's entry, whose bytes follow it. NULL if there is none. */
static entry **link_to(const table *own, view key) {
    size_t hash = hash_of(key);
    entry **next = own && own->count > 0 ? &own->buckets[hash & (own->capacity - 1)] : NULL;
    for (; next && *next; next = &(*next)->next)
        if ((*next)->hash == hash && is_same(key, view_of(*next + 1, (*next)->length))) return next;
    return NULL;
}

static void file_entry(table *own, entry *made) {
    made->next = own->buckets[made->hash & (own->capacity - 1)];
    own->buckets[made->hash & (own->capacity - 1)] = made;
}

static entry *entry_for(parser *p, table *own, view key) {
    entry **known = link_to(own, key), *made;
    if (known) return *known;
    if (own->count == own->capacity) {
        table old = *own;
        own->buckets = (entry **)zeroed(p, (old.capacity ? 2 * old.capacity : 8) * sizeof(entry *));
        own->capacity = old.capacity ? 2 * old.capacity : 8;
        for (size_t i = 0; i < old.capacity; i++)
            while ((made = old.buckets[i]) != NULL) old.buckets[i] = made->next, file_entry(own, made);
        dispose(p, old.buckets);
    }
    made = (entry *)zeroed(p, sizeof(entry) + key.length);
    memcpy(made + 1, key.bytes, key.length);
    made->hash = hash_of(key);
    made->length = key.length;
    file_entry(own, made);
    own->count++;
    return made;
}

static value *row_for(parser *p, view name, view key) {
    return &entry_for(p, &entry_for(p, &p->tables, name)->inner, key)->held;
}

static table *table_named(parser *p, const value *name) {
    entry **known = link_to(&p->tables, text_of(p, name, 1));
    return known ? &(*known)->inner : NULL;
}

static void drop_entry(parser *p, table *own, entry **known) {
    entry *old = *known;
    *known = old->next;
    own->count--;
    release(p, &old->held);
    dispose(p, old);
}

static void do_store(parser *p, const value *name, const value *key, const value *source) {
    do_copy(p, row_for(p, text_of(p, name, 1), text_of(p, key, 2)), source);
}

static void do_load(parser *p, value *target, const value *name, const value *key) {
    entry **known = link_to(table_named(p, name), text_of(p, key, 2));
    if (known) do_copy(p, target, &(*known)->held);
    else clear_text(p, target);
}

static void do_has(parser *p, value *target, const value *name, const value *key) {
    set_integer(p, target, link_to(table_named(p, name), text_of(p, key, 2)) != NULL);
}

static void do_forget(parser *p, const value *name, const value *key) {
    table *own = table_named(p, name);
    entry **known = link_to(own, text_of(p, key, 2));
    if (known) drop_entry(p, own, known);
}

static void do_clear(parser *p, const value *name) {
    table *own = table_named(p, name);
    if (!own) return;
    for (size_t i = 0; i < own->capacity; i++)
        while (own->buckets[i]) drop_entry(p, own, &own->buckets[i]);
    dispose(p, own->buckets);
    own->buckets = NULL;
    own->capacity = 0;
}
