# Each folder that has a build file takes care of itself.
file(GLOB parts CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(part IN LISTS parts)
  cmake_path(GET part PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  if((name STREQUAL "fuzz" AND AGGPR_FUZZ) OR (NOT name STREQUAL "fuzz" AND AGGPR_TESTS))
    add_subdirectory(${name})
  endif()
endforeach()
