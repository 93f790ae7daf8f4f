# The material library. It builds alone: cmake -S materials -B build-materials
cmake_minimum_required(VERSION 3.18)
project(ddh_material VERSION 1.2.0 LANGUAGES C)
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(ieee.cmake)
include(own_files.cmake)

# All libraries have the same objects. Every global name begins with ddh_, and the shared ones show only the header's.
file(GLOB sources CONFIGURE_DEPENDS *.c form/*.c card/*.c state/*.c return/*.c)
file(GLOB equations CONFIGURE_DEPENDS laws/*.c models/*.c)
function(add_objects name)
  add_library(${name} OBJECT ${ARGN} ${equations} ${own_files})
  set_target_properties(${name} PROPERTIES
    C_STANDARD 11 C_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
  target_include_directories(${name} PRIVATE .)
  target_compile_options(${name} PRIVATE
    -Wall -Wextra -Wno-missing-field-initializers -fno-math-errno -fno-semantic-interposition -fno-lto)
  set(objects ${objects} $<TARGET_OBJECTS:${name}> PARENT_SCOPE)
endfunction()
add_objects(ddh_objects ${sources})

# The models, the laws and the returns again, for each width of vector; return/update.c chooses.
macro(add_width width)
  add_objects(ddh_width_${width} card/tables.c return/general.c return/lanes.c return/plain.c)
  target_compile_options(ddh_width_${width} PRIVATE -DDDH_WIDTH=${width} ${ARGN})
endmacro()
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" DDH_X86_64)
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_definitions(ddh_objects PRIVATE DDH_VECTORS)
  add_width(2)
  if(DDH_X86_64)
    target_compile_definitions(ddh_objects PRIVATE DDH_X86_VECTORS)
    add_width(4 -mavx2 -mfma -ffp-contract=fast)
    add_width(8 -mavx512f -mfma -ffp-contract=fast)
  endif()
endif()

add_library(ddh_material STATIC ${objects})
add_library(ddh_material_shared SHARED ${objects})
add_library(ddh_umat SHARED ${objects})
add_library(ddh::material ALIAS ddh_material)
set_target_properties(ddh_material_shared PROPERTIES
  OUTPUT_NAME ddh_material VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
foreach(library material material_shared umat)
  set_target_properties(ddh_${library} PROPERTIES EXPORT_NAME ${library}
    ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR} LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
  target_include_directories(ddh_${library} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}> $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/numbers> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(ddh_${library} PUBLIC m)
endforeach()

# Abaqus takes one object file. In it only umat_ is visible, so that nothing clashes with the host's names.
set(umat_object ${CMAKE_BINARY_DIR}/ddh_umat.o)
add_custom_command(OUTPUT ${umat_object} DEPENDS ddh_material VERBATIM
  COMMAND ${CMAKE_LINKER} -r -u umat_ -o ${umat_object} $<TARGET_FILE:ddh_material>
  COMMAND ${CMAKE_OBJCOPY} --keep-global-symbol=umat_ ${umat_object})
add_custom_target(ddh_umat_object ALL DEPENDS ${umat_object})
install(FILES ${umat_object} TYPE LIB)

# Both package files find the library relative to themselves, so an installation can move.
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ddh)
file(RELATIVE_PATH to_headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/ddh-material.pc
  "Name: ddh-material\nDescription: Plasticity with directional distortional hardening\n"
  "Version: ${PROJECT_VERSION}\nCflags: -I\${pcfiledir}/${to_headers}\nLibs: -L\${pcfiledir}/.. -l:libddh_material.a -lm\n")
write_basic_package_version_file(ddh-config-version.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS ddh_material ddh_material_shared ddh_umat EXPORT ddh)
install(EXPORT ddh NAMESPACE ddh:: FILE ddh-config.cmake DESTINATION ${package_folder})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ddh-config-version.cmake DESTINATION ${package_folder})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ddh-material.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ddh_material.h TYPE INCLUDE)
install(DIRECTORY cards DESTINATION ${CMAKE_INSTALL_DATADIR}/ddh/materials)
