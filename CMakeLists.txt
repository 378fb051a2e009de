cmake_minimum_required(VERSION 3.20)
project(aggpr VERSION 0.1.0 LANGUAGES C DESCRIPTION "PageRank for a federation of web hosts")

option(AGGPR_WERROR "Treat warnings as errors" OFF)
option(AGGPR_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(AGGPR_TESTS "Build the tests and benchmarks (needs CUnit)" OFF)
option(AGGPR_FUZZ "Build the libFuzzer targets (needs clang)" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# Assertions guard against our own bugs, and stay on in a release.
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)

include(GNUInstallDirs)
include(CheckPIESupported)
check_pie_supported()
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

include_directories(${PROJECT_SOURCE_DIR})
add_compile_definitions(_GNU_SOURCE AGGPR_VERSION="${PROJECT_VERSION}")
# The certificate's compensated sums need each operation rounded on its own.
add_compile_options(-ffp-contract=off -fstack-protector-strong -ffunction-sections
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wformat=2
  -Wstrict-prototypes -Wmissing-prototypes -Wvla)
add_link_options(-Wl,-z,relro,-z,now,--as-needed,--gc-sections)
if(AGGPR_WERROR)
  add_compile_options(-Werror)
endif()
if(AGGPR_SANITIZE OR AGGPR_FUZZ)
  # -O1 builds sooner, and -g1 is enough for a report's line numbers.
  add_compile_options($<$<NOT:$<CONFIG:Debug>>:-O1> -g1 -fno-omit-frame-pointer -fsanitize=address,undefined
    -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
elseif(CMAKE_BUILD_TYPE MATCHES "Rel")
  add_compile_options(-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2)
endif()
if(AGGPR_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

add_subdirectory(common)
add_subdirectory(daemon)
add_subdirectory(ctl)
add_subdirectory(docs/man)
add_subdirectory(deploy)
if(AGGPR_TESTS OR AGGPR_FUZZ)
  add_subdirectory(tests)
endif()
