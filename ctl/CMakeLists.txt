pkg_check_modules(READERS REQUIRED IMPORTED_TARGET
  zlib libbrotlidec libxml-2.0 libcurl libidn2)
find_library(CSV_LIBRARY csv REQUIRED)

# Everything but main() is a library, so that tests and fuzz targets can link it.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.c)
add_library(aggpr_ctl STATIC ${sources})
target_link_libraries(aggpr_ctl PUBLIC aggpr_common PkgConfig::READERS ${CSV_LIBRARY})

include(report/assets.cmake)

add_executable(aggprctl main.c)
target_link_libraries(aggprctl PRIVATE aggpr_ctl)
install(TARGETS aggprctl)
