pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)

# Everything but main() is a library, so that fuzz targets can link it.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.c)
add_library(aggpr_daemon STATIC ${sources})
target_link_libraries(aggpr_daemon PUBLIC aggpr_common PkgConfig::UV)

add_executable(aggprd main.c)
target_link_libraries(aggprd PRIVATE aggpr_daemon)
install(TARGETS aggprd)
