// run: tier1 --dialect 3.14
// run: opcode-metadata --dialect 3.14
// Values pass between parts in variables; caches, skips, `flush`, families and pseudo-instructions.
// BEGIN BYTECODES //
op(_PRODUCE, (seed/1, unused/1, origin/4 -- made)) {
    made = MAKE(seed, origin);
}

op(_REFINE, (depth/2, raw -- refined)) {
    refined = REFINE(raw, depth);
    DEAD(raw);
}

op(_GUARD, (refined -- refined)) {
    DEOPT_IF(!FITS(refined));
}

specializing op(_COUNT, (counter/1 --)) {
    TICK(counter);
}

macro(BUILD) = _COUNT + _PRODUCE + _REFINE;
macro(BUILD_FLUSHED) = unused/1 + _PRODUCE + flush + _REFINE;

inst(BUILD_CHECKED, (unused/9 -- made)) {
    EXIT_IF(TRACING);
    made = CACHED;
}

family(BUILD, BUILD_CACHE_SIZE) = { BUILD_FLUSHED, BUILD_CHECKED };

pseudo(ANY_BUILD, (-- made), (HAS_ARG)) = { BUILD };
pseudo(BUILD_TWICE, (-- first, second)) = [ BUILD, BUILD ];
// END BYTECODES //
