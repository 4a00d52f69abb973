// run: tier1 --dialect 3.14
// Nothing says where the definitions are.
inst(STEP, (--)) {
}
