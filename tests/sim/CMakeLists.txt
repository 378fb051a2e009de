pkg_check_modules(CUNIT REQUIRED IMPORTED_TARGET cunit)
add_library(sim_support STATIC answers.c checker.c clients.c faults.c ledger.c liar.c newcomer.c
  operators.c oracle.c roster_spec.c plain_world.c schedule.c steward_schedule.c tallies.c)
target_link_libraries(sim_support PUBLIC aggpr_ctl aggpr_daemon)

add_executable(fault_schedules main.c)
target_link_libraries(fault_schedules PRIVATE sim_support)

file(GLOB tests CONFIGURE_DEPENDS *_test.c)
add_executable(sim_tests ${tests} live_world.c ../unit/main.c ../unit/fixture.c)
target_link_libraries(sim_tests PRIVATE sim_support PkgConfig::CUNIT)

add_executable(long_sim_tests live_churn.c live_load.c live_world.c ../unit/main.c ../unit/fixture.c)
target_link_libraries(long_sim_tests PRIVATE sim_support PkgConfig::CUNIT)
