foreach(page aggprd.8 aggprd.json.5 aggpr-roster.5 aggpr-links.5 aggprctl.1.in)
  configure_file(${page} ${page} @ONLY)
endforeach()
set(out ${CMAKE_CURRENT_BINARY_DIR})
install(FILES ${out}/aggprd.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
install(FILES ${out}/aggprd.json.5 ${out}/aggpr-roster.5 ${out}/aggpr-links.5
  DESTINATION ${CMAKE_INSTALL_MANDIR}/man5)

# The commands and their options come from aggprctl's own --help, so it must be able to run here.
if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT aggprctl.1
    COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/generate $<TARGET_FILE:aggprctl> aggprctl.1.in aggprctl.1
    DEPENDS aggprctl generate ${out}/aggprctl.1.in VERBATIM)
  add_custom_target(man ALL DEPENDS aggprctl.1)
  install(FILES ${out}/aggprctl.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()
