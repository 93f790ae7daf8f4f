# The Python package, in build/python and installed. Nothing here needs a Python.
file(GLOB modules CONFIGURE_DEPENDS ddh/*.py ddh/py.typed)
file(MAKE_DIRECTORY ${CMAKE_BINARY_DIR}/python/ddh)
foreach(module ${modules})
  configure_file(${module} ${CMAKE_BINARY_DIR}/python/ddh/ COPYONLY)
endforeach()

# The package finds the program and the library relative to itself, so an installation can move.
function(write_locations file package programs libraries)
  file(RELATIVE_PATH program ${package} ${programs}/ddh)
  file(RELATIVE_PATH library ${package} ${libraries}/libddh_material.so.${ddh_material_VERSION_MAJOR})
  file(WRITE ${file} "program ${program}\nlibrary ${library}\n")
endfunction()
get_directory_property(ddh_material_VERSION_MAJOR DIRECTORY ${PROJECT_SOURCE_DIR}/materials DEFINITION PROJECT_VERSION_MAJOR)
set(site lib/python3/dist-packages)
write_locations(${CMAKE_BINARY_DIR}/python/ddh/locations.txt ${CMAKE_BINARY_DIR}/python/ddh ${CMAKE_BINARY_DIR} ${CMAKE_BINARY_DIR})

# For pip the prefix is the package's own folder. A copy of the program goes on the PATH.
if(SKBUILD)
  write_locations(${CMAKE_CURRENT_BINARY_DIR}/locations.txt ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  if(MPIEXEC_EXECUTABLE)
    file(APPEND ${CMAKE_CURRENT_BINARY_DIR}/locations.txt "launcher ${MPIEXEC_EXECUTABLE}\n")
  endif()
  install(FILES ${modules} ${CMAKE_CURRENT_BINARY_DIR}/locations.txt DESTINATION .)
  install(TARGETS ddh DESTINATION ${SKBUILD_SCRIPTS_DIR})
  return()
endif()

write_locations(${CMAKE_CURRENT_BINARY_DIR}/locations.txt ${CMAKE_INSTALL_PREFIX}/${site}/ddh
  ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})

# Where a python3 already looks below the prefix, the package goes there. Such folders are as deep as the default.
install(CODE "set(site ${site})")
install(CODE [[
  get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}" ABSOLUTE)
  foreach(python /usr/bin/python3 python3 "${prefix}/bin/python3")
    execute_process(COMMAND "${python}" -c "import site; print(*site.getsitepackages(), site.getusersitepackages(), sep=';', end='')"
      OUTPUT_VARIABLE folders ERROR_QUIET)
    foreach(folder IN LISTS folders)
      file(RELATIVE_PATH below "${prefix}" "${folder}")
      if(below MATCHES "^lib[0-9]*/[^/]+/[^/]+$")
        set(site ${below})
        break()
      endif()
    endforeach()
  endforeach()]])
install(FILES ${modules} ${CMAKE_CURRENT_BINARY_DIR}/locations.txt DESTINATION "\${site}/ddh")
