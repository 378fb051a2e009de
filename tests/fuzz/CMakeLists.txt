# One libFuzzer target for each fuzz_*.c. The other sources here are shared by all of them.
file(GLOB targets CONFIGURE_DEPENDS fuzz_*.c)
file(GLOB shared CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM shared ${targets})
add_library(aggpr_fuzz STATIC ${shared})
target_link_libraries(aggpr_fuzz PUBLIC aggpr_ctl aggpr_daemon)

foreach(source IN LISTS targets)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE aggpr_fuzz)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
endforeach()
