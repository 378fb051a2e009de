# Each folder that has a build file takes care of itself.
file(GLOB parts CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(part IN LISTS parts)
  cmake_path(GET part PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  if((name STREQUAL "fuzz" AND AGGPR_FUZZ) OR (NOT name STREQUAL "fuzz" AND AGGPR_TESTS))
    add_subdirectory(${name})
  endif()
endforeach()

# Without libFuzzer its targets are still compiled, so that they are linted and kept whole.
if(NOT AGGPR_FUZZ)
  file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*.c)
  add_library(aggpr_fuzz_check OBJECT ${fuzz_sources})
  target_link_libraries(aggpr_fuzz_check PRIVATE aggpr_ctl)
endif()
