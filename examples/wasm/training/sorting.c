// Sorting and searching in arrays.
#include "training.h"

enum { N = 6000 };
static int items[N], spare[N];

static void shuffle(void) { for (int i = 0; i < N; i++) items[i] = (int)(random_bits() % 100000); }
static void swap(int *a, int *b) { int t = *a; *a = *b; *b = t; }

static void quick(int *a, int low, int high) {
    if (low >= high) return;
    int pivot = a[(low + high) / 2], i = low, j = high;
    while (i <= j) {
        while (a[i] < pivot) i++;
        while (a[j] > pivot) j--;
        if (i <= j) swap(&a[i++], &a[j--]);
    }
    quick(a, low, j);
    quick(a, i, high);
}

static uint32_t quick_sort(void) { shuffle(); quick(items, 0, N - 1); return items[N / 2]; }

static void merge(int *a, int n) {
    if (n < 2) return;
    int half = n / 2, i = 0, j = half, k = 0;
    merge(a, half);
    merge(a + half, n - half);
    while (i < half && j < n) spare[k++] = a[i] <= a[j] ? a[i++] : a[j++];
    while (i < half) spare[k++] = a[i++];
    for (i = 0; i < k; i++) a[i] = spare[i];
}

static uint32_t merge_sort(void) { shuffle(); merge(items, N); return items[N / 3]; }

static void sift(int *a, int root, int n) {
    for (int child; (child = 2 * root + 1) < n; root = child) {
        if (child + 1 < n && a[child + 1] > a[child]) child++;
        if (a[root] >= a[child]) return;
        swap(&a[root], &a[child]);
    }
}

static uint32_t heap_sort(void) {
    shuffle();
    for (int i = N / 2; i-- > 0;) sift(items, i, N);
    for (int n = N - 1; n > 0; n--) { swap(&items[0], &items[n]); sift(items, 0, n); }
    return items[7];
}

static uint32_t insertion_sort(void) {
    shuffle();
    for (int i = 1; i < 700; i++) {
        int item = items[i], j = i;
        for (; j > 0 && items[j - 1] > item; j--) items[j] = items[j - 1];
        items[j] = item;
    }
    return items[100];
}

static uint32_t radix_sort(void) {
    shuffle();
    for (int shift = 0; shift < 20; shift += 4) {
        int starts[17] = {0};
        for (int i = 0; i < N; i++) starts[(items[i] >> shift & 15) + 1]++;
        for (int i = 0; i < 16; i++) starts[i + 1] += starts[i];
        for (int i = 0; i < N; i++) spare[starts[items[i] >> shift & 15]++] = items[i];
        memcpy(items, spare, sizeof items);
    }
    return items[99];
}

static int compare(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

static uint32_t library_sort(void) { shuffle(); qsort(items, 700, sizeof *items, compare); return items[5]; }

static uint32_t binary_search(void) {
    uint32_t sum = 0;
    for (int i = 0; i < N; i++) items[i] = 3 * i + (i & 1);
    for (int key = 0; key < 3 * N; key += 3) {
        int low = 0, high = N;
        while (low < high) {
            int middle = low + (high - low) / 2;
            if (items[middle] < key) low = middle + 1; else high = middle;
        }
        sum += low;
    }
    return sum;
}

TASKS(quick_sort, merge_sort, heap_sort, insertion_sort, radix_sort, library_sort, binary_search)
