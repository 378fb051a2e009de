# Run at install time, with `bin` and `templates` set.
get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
set(units "${prefix}/lib/systemd/system")
# CPack installs into a staging folder, which is no part of the installed path.
string(REGEX REPLACE "^.*/_CPack_Packages/[^/]+/[^/]+/[^/]+" "" prefix "${prefix}")
cmake_path(ABSOLUTE_PATH bin BASE_DIRECTORY "${prefix}/" NORMALIZE)
string(REPLACE "%" "%%" bin "${bin}")
file(READ "${templates}/confinement.conf" confinement)
foreach(unit aggprd.service aggpr-scan.service)
  message(STATUS "Installing: $ENV{DESTDIR}${units}/${unit}")
  configure_file("${templates}/${unit}.in" "$ENV{DESTDIR}${units}/${unit}" @ONLY
    NO_SOURCE_PERMISSIONS)
  list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${units}/${unit}")
endforeach()
