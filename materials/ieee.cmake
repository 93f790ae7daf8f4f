# Some sites' compilers imply fast math, which deletes the tests for infinities and NaNs and flushes small numbers
# to zero. A folder's options follow the site's flags on the command line, and so undo them.
include(CheckCCompilerFlag)
foreach(flag -fno-fast-math -fno-unsafe-math-optimizations -fno-finite-math-only -fp-model=precise -Kieee)
  string(MAKE_C_IDENTIFIER DDH_HAS${flag} known)
  set(CMAKE_REQUIRED_QUIET ON)
  check_c_compiler_flag(${flag} ${known})
  if(${known})
    add_compile_options($<$<COMPILE_LANGUAGE:C>:${flag}>)
    add_link_options($<$<LINK_LANGUAGE:C>:${flag}>)
  endif()
endforeach()
