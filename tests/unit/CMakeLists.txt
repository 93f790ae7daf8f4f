# The property tests of the models and laws. With DDH_MODELS, the target test-models runs them on those files.
find_library(CMOCKA cmocka)
if(NOT CMOCKA)
  add_custom_target(test-models COMMAND ${CMAKE_COMMAND} -E echo "The property tests need cmocka: run ./setup tests, and cmake again"
    COMMAND ${CMAKE_COMMAND} -E false VERBATIM)
  return()
endif()
include(../../materials/ieee.cmake)

add_executable(properties properties.c)
target_link_libraries(properties ddh::material ${CMOCKA})
target_compile_options(properties PRIVATE -Wall -Wextra)
set_target_properties(properties PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/tests)
add_test(NAME properties COMMAND properties)
add_custom_target(test-models COMMAND properties 20000 own USES_TERMINAL)
