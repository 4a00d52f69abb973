// Pointers: trees, lists, hash tables and graphs.
#include "training.h"

typedef struct Node { struct Node *left, *right; int key; short height; } Node;

static int height(const Node *n) { return n ? n->height : 0; }

static Node *measure(Node *n) {
    n->height = (short)(1 + (height(n->left) > height(n->right) ? height(n->left) : height(n->right)));
    return n;
}

static Node *turn_left(Node *n) { Node *top = n->right; n->right = top->left; top->left = measure(n); return measure(top); }
static Node *turn_right(Node *n) { Node *top = n->left; n->left = top->right; top->right = measure(n); return measure(top); }

static Node *insert(Node *n, int key) {
    if (!n) { n = malloc(sizeof *n); *n = (Node){NULL, NULL, key, 1}; return n; }
    if (key < n->key) n->left = insert(n->left, key);
    else if (key > n->key) n->right = insert(n->right, key);
    int tilt = height(n->left) - height(n->right);
    if (tilt > 1 && key > n->left->key) n->left = turn_left(n->left);
    if (tilt < -1 && key < n->right->key) n->right = turn_right(n->right);
    return tilt > 1 ? turn_right(n) : tilt < -1 ? turn_left(n) : measure(n);
}

static uint32_t release(Node *n) {
    if (!n) return 0;
    uint32_t sum = release(n->left) + release(n->right) + n->key;
    free(n);
    return sum;
}

static uint32_t balanced_tree(void) {
    Node *root = NULL;
    for (int i = 0; i < 1800; i++) root = insert(root, (int)(random_bits() % 5000));
    return release(root);
}

static Node *grow(int depth) {
    Node *n = calloc(1, sizeof *n);
    n->key = depth;
    if (depth > 0) { n->left = grow(depth - 1); n->right = grow(depth - 1); }
    return n;
}

static uint32_t allocation(void) { return release(grow(11)); }

typedef struct Entry { struct Entry *next; uint16_t key, uses; } Entry;

static uint32_t move_to_front(void) {
    static Entry entries[100];
    Entry *head = NULL;
    for (int i = 0; i < 100; i++) { entries[i] = (Entry){head, (uint16_t)i, 0}; head = &entries[i]; }
    for (int i = 0; i < 3000; i++) {
        Entry **link = &head;
        for (uint16_t key = random_bits() % 100; (*link)->key != key;) link = &(*link)->next;
        Entry *found = *link;
        *link = found->next;
        found->next = head;
        found->uses++;
        head = found;
    }
    return head->uses + head->next->key;
}

static uint32_t hash_table(void) {
    static struct { uint64_t key; int count; } slots[8192];
    uint32_t probes = 0;
    memset(slots, 0, sizeof slots);
    for (int i = 0; i < 25000; i++) {
        uint64_t key = random_bits() % 6000 + 1, hash = key * 0x9E3779B97F4A7C15u;
        uint32_t at = (hash ^ hash >> 29) * 0xBF58476D1CE4E5B9u >> 51;
        for (; slots[at].key != 0 && slots[at].key != key; probes++) at = (at + 1) & 8191;
        slots[at].key = key;
        probes += slots[at].count++;
    }
    return probes;
}

enum { PLACES = 260, ROADS = 6 };

static uint32_t shortest_paths(void) {
    static struct { int to, length; } roads[PLACES][ROADS];
    unsigned distance[PLACES];
    bool done[PLACES] = {false};
    for (int i = 0; i < PLACES; i++) {
        distance[i] = i == 0 ? 0 : 1u << 30;
        for (int k = 0; k < ROADS; k++) { roads[i][k].to = random_bits() % PLACES; roads[i][k].length = random_bits() & 63; }
    }
    for (int round = 0; round < PLACES; round++) {
        int best = -1;
        for (int i = 0; i < PLACES; i++) if (!done[i] && (best < 0 || distance[i] < distance[best])) best = i;
        done[best] = true;
        for (int k = 0; k < ROADS; k++) {
            unsigned through = distance[best] + roads[best][k].length;
            if (through < distance[roads[best][k].to]) distance[roads[best][k].to] = through;
        }
    }
    return distance[PLACES - 1];
}

static uint32_t union_find(void) {
    static int parent[9000];
    uint32_t sets = 9000;
    for (int i = 0; i < 9000; i++) parent[i] = i;
    for (int i = 0; i < 14000; i++) {
        int a = random_bits() % 9000, b = random_bits() % 9000;
        while (parent[a] != a) a = parent[a] = parent[parent[a]];
        while (parent[b] != b) b = parent[b] = parent[parent[b]];
        if (a != b) { parent[a] = b; sets--; }
    }
    return sets;
}

TASKS(balanced_tree, allocation, move_to_front, hash_table, shortest_paths, union_find)
