pkg_check_modules(SODIUM REQUIRED IMPORTED_TARGET libsodium)
pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET libcjson)
# Only xxHash's header is used, so it adds no library to aggprd.
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(aggpr_common STATIC ${sources})
target_include_directories(aggpr_common SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
target_link_libraries(aggpr_common PUBLIC PkgConfig::SODIUM PkgConfig::CJSON Threads::Threads m)
# base/attempt.c must see every call of free().
target_link_options(aggpr_common INTERFACE -Wl,--wrap=free)
