;; A WASI command. It prints its arguments, copies its input, and exits with the number of arguments.
;; It traps if a call of WASI gives the wrong answer.
(module
  (import "wasi_snapshot_preview1" "args_sizes_get" (func $args_sizes_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "args_get" (func $args_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_read" (func $fd_read (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_prestat_get" (func $fd_prestat_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "clock_time_get" (func $clock_time_get (param i32 i64 i32) (result i32)))
  (import "wasi_snapshot_preview1" "random_get" (func $random_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_open" (func $path_open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "proc_exit" (func $proc_exit (param i32)))
  (memory (export "memory") 1)

  (func $expect (param i32 i32) (if (i32.ne (local.get 0) (local.get 1)) (then (unreachable))))

  ;; One buffer is described at address 16, and the count of bytes moved goes to 24.
  (func $write (param $stream i32) (param $at i32) (param $size i32) (result i32)
    (i32.store (i32.const 16) (local.get $at))
    (i32.store (i32.const 20) (local.get $size))
    (call $fd_write (local.get $stream) (i32.const 16) (i32.const 1) (i32.const 24)))

  (func (export "_start")
    (call $expect (call $args_sizes_get (i32.const 0) (i32.const 4)) (i32.const 0))
    (call $expect (call $args_get (i32.const 64) (i32.const 1024)) (i32.const 0))
    (call $expect (call $write (i32.const 1) (i32.const 1024) (i32.load (i32.const 4))) (i32.const 0))
    (loop $copy
      (i32.store (i32.const 20) (i32.const 3))
      (call $expect (call $fd_read (i32.const 0) (i32.const 16) (i32.const 1) (i32.const 24)) (i32.const 0))
      (call $expect (call $write (i32.const 1) (i32.const 1024) (i32.load (i32.const 24))) (i32.const 0))
      (br_if $copy (i32.load (i32.const 24))))

    ;; The time is after 2017, and the last of 1,000 random bytes are not all zero.
    (call $expect (call $clock_time_get (i32.const 0) (i64.const 1) (i32.const 32)) (i32.const 0))
    (call $expect (i64.gt_u (i64.load (i32.const 32)) (i64.const 1500000000000000000)) (i32.const 1))
    (call $expect (call $random_get (i32.const 8000) (i32.const 1000)) (i32.const 0))
    (call $expect (i64.eqz (i64.load (i32.const 8992))) (i32.const 0))

    ;; The errors are 8 for a bad descriptor, 21 for a bad address and 52 for a call that is not implemented.
    (call $expect (call $write (i32.const 3) (i32.const 0) (i32.const 1)) (i32.const 8))
    (call $expect (call $fd_prestat_get (i32.const 3) (i32.const 32)) (i32.const 8))
    (call $expect (call $write (i32.const 1) (i32.const 65535) (i32.const 2)) (i32.const 21))
    (call $expect (call $args_get (i32.const 64) (i32.const -1)) (i32.const 21))
    (call $expect (call $random_get (i32.const 1) (i32.const -1)) (i32.const 21))
    (call $expect
      (call $path_open (i32.const 3) (i32.const 0) (i32.const 1024) (i32.const 1) (i32.const 0)
                       (i64.const 0) (i64.const 0) (i32.const 0) (i32.const 32))
      (i32.const 52))
    (call $proc_exit (i32.load (i32.const 0)))))
