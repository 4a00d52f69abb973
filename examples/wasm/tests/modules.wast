;; Linking, and modules that are refused.
(module $first
  (memory (export "memory") 1)
  (data (i32.const 0) "\01")
  (table (export "table") 2 funcref)
  (global (export "count") (mut i64) (i64.const 5))
  (func (export "peek") (result i32) (i32.load8_u (i32.const 0)))
  (func (export "call") (result i32) (call_indirect (result i32) (i32.const 1)))
  (func (export "same") (param externref) (result externref) (local.get 0)))
(register "first" $first)

;; Each function sees its own module's memory, before and after a call to the other.
(module
  (import "first" "peek" (func $peek (result i32)))
  (import "first" "table" (table 1 funcref))
  (import "first" "count" (global $count (mut i64)))
  (import "spectest" "print_i32" (func $print (param i32)))
  (memory 1)
  (data (i32.const 0) "\20")
  (elem (i32.const 1) $both)
  (func $both (result i32) (call $print (i32.const 0)) (i32.add (call $peek) (i32.load8_u (i32.const 0))))
  (func $start (global.set $count (i64.const 6)))
  (start $start))
(assert_return (invoke $first "call") (i32.const 0x21))
(assert_return (get $first "count") (i64.const 6))
(assert_return (invoke $first "same" (ref.extern 0)) (ref.extern 0))
(assert_return (invoke $first "same" (ref.null extern)) (ref.null extern))

(assert_unlinkable (module (import "first" "missing" (func))) "unknown import")
(assert_unlinkable (module (import "first" "peek" (func))) "incompatible import type")
(assert_unlinkable (module (import "first" "memory" (memory 1 1))) "incompatible import type")
(assert_unlinkable (module (import "first" "count" (global i64))) "incompatible import type")

;; The segments before a bad one stay written.
(assert_trap
  (module (import "first" "memory" (memory 1)) (data (i32.const 0) "\07") (data (i32.const 65536) "x"))
  "out of bounds memory access")
(assert_return (invoke $first "peek") (i32.const 7))

(assert_invalid (module (func (result i32) (i64.const 0))) "type mismatch")
(assert_invalid (module (func (unreachable) (i64.const 0) (i32.eqz) (drop))) "type mismatch")
(assert_invalid (module (func (br 1))) "unknown label")
(assert_invalid (module (func (drop (i32.load (i32.const 0))))) "unknown memory")
(assert_invalid (module (func $f (drop (ref.func $f)))) "undeclared function reference")
(assert_invalid (module (global i32 (i32.const 0)) (func (global.set 0 (i32.const 1)))) "global is immutable")
(assert_malformed (module binary "\00asm\02\00\00\00") "unknown binary version")
(assert_malformed (module binary "\00asm\01\00\00\00" "\01\05\ff\ff\ff\ff\0f") "length out of bounds")
(assert_malformed (module binary "\00asm\01\00\00\00" "\00\03\02\c0\80") "malformed UTF-8 encoding")
(assert_malformed (module quote "(func") "unexpected end")
