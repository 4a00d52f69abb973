// run: cases -l -m - --dialect 3.12
// BEGIN BYTECODES //
        family(fetch, FETCH_CACHE_SIZE) = { FETCH, FETCH_SLOT };

        inst(FETCH, (unused/1, version/2, owner -- self if (oparg & 1), field)) {
            field = fetch(owner, version, &self);

            DECREF_INPUTS();
            ERROR_IF(field == NULL, error);  // dropped
            PREDICT(DROP);
            CHECK_EVAL_BREAKER();
        }

        inst(FETCH_SLOT, (unused/3, owner -- self if (oparg & 1), field)) {
            DEOPT_IF(!HAS_SLOTS(owner), FETCH);
            goto slots;
        }

        inst(DROP, (value --)) {
            forget(value);
        }

        inst(GATHER, (target, items[oparg] -- target, pairs[oparg*2], count: size_t)) {
            DECREF_INPUTS();
            ERROR_IF(full(target), error);
        }

        inst(REPLACE_PAIR, (pair[2] -- first, second, more[oparg])) {
            refill(pair, &first, &second, more);
        }

        inst(BY_HAND) {
            PUSH(make());
        }

        op(_SPLIT, (key/4, whole -- head, tail)) {
            split(whole, key, &head, &tail);
        }

        macro(HEAD) = unused/1 + _SPLIT + DROP;
        super(DROP__DROP) = DROP + DROP;

        override inst(DROP, (value --)) {
            DECREF_INPUTS();
        }
// END BYTECODES //
