pkg_check_modules(CUNIT REQUIRED IMPORTED_TARGET cunit)
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(unit_tests ${sources})
target_link_libraries(unit_tests PRIVATE aggpr_ctl PkgConfig::CUNIT)
