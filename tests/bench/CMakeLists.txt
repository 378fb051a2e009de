pkg_check_modules(SODIUM REQUIRED IMPORTED_TARGET libsodium)
add_executable(bench_verify verify.c)
target_link_libraries(bench_verify PRIVATE PkgConfig::SODIUM)
