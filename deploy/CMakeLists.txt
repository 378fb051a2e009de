# The units name the programs by their full path, and `cmake --install --prefix` may give the prefix
# only at install time. So they are filled in then, straight into place.
install(CODE "
  set(bin \"${CMAKE_INSTALL_BINDIR}\")
  set(templates \"${CMAKE_CURRENT_SOURCE_DIR}/systemd\")")
install(SCRIPT systemd/install.cmake)
install(FILES systemd/aggpr-scan.timer DESTINATION lib/systemd/system)
install(FILES systemd/sysusers.conf DESTINATION lib/sysusers.d RENAME aggpr.conf)
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
  RENAME aggprctl)
install(FILES prometheus/alerts.yml systemd/scan.conf DESTINATION ${CMAKE_INSTALL_DATADIR}/aggpr)
install(DIRECTORY samples/sites DESTINATION ${CMAKE_INSTALL_DATADIR}/aggpr/samples)
install(FILES samples/six-pages.tsv DESTINATION ${CMAKE_INSTALL_DATADIR}/aggpr/samples)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR}
  PATTERN man EXCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

# Only the package puts anything outside the prefix.
install(FILES systemd/scan.conf DESTINATION /etc/aggpr COMPONENT debian EXCLUDE_FROM_ALL)
install(SCRIPT debian/compress.cmake COMPONENT debian EXCLUDE_FROM_ALL)

set(AGGPR_MAINTAINER "The aggpr project <aggpr@localhost>" CACHE STRING "Maintainer of the .deb")
set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS
  ${PROJECT_BINARY_DIR} aggpr ALL / ${PROJECT_BINARY_DIR} aggpr debian /)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_CONTACT ${AGGPR_MAINTAINER})
set(CPACK_PACKAGE_DESCRIPTION "Each member runs aggprd on the links of its own sites. Together they compute
the exact PageRank of all their pages, and none ever holds the whole graph.
aggprctl scans sites, sets members up and asks the daemon.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, init-system-helpers")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, prometheus-node-exporter")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/debian/)
include(CPack)
