# Sets NVKEEP_TARGET, the name of a folder under lib/, unless the project has set it. If it is
# chosen here, _nvkeep_check is a C file that compiles only with options that fit the choice.
set(_nvkeep_check "")
if(NVKEEP_TARGET)
  return()
endif()

include(CheckCSourceCompiles)

# Asks the compiler rather than parsing its flags. Nothing is linked.
function(_nvkeep_compiler_has condition result)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(CMAKE_REQUIRED_QUIET ON)
  unset(_nvkeep_has CACHE)
  check_c_source_compiles("#if !(${condition})\n#error\n#endif\nint x;" _nvkeep_has)
  set(${result} ${_nvkeep_has} PARENT_SCOPE)
  unset(_nvkeep_has CACHE)
endfunction()

# The first rule that holds names the archive. Options of a single target are not known yet, so the
# same rules go into a file that each target compiles.
function(_nvkeep_choose)
  set(chosen "")
  set(check "/* Written by nvkeep's CMake package. */\n#if 0\n")
  foreach(rule
      "thumbv6m-none-eabi:defined __ARM_ARCH_6M__ || defined __ARM_ARCH_8M_BASE__"
      "thumbv7m-none-eabi:defined __ARM_ARCH_7M__"
      "thumbv7em-none-eabihf:defined __ARM_ARCH_7EM__ && defined __ARM_PCS_VFP"
      "thumbv7em-none-eabi:defined __ARM_ARCH_7EM__"
      "thumbv8m.main-none-eabihf:defined __ARM_ARCH_8M_MAIN__ && defined __ARM_PCS_VFP"
      "thumbv8m.main-none-eabi:defined __ARM_ARCH_8M_MAIN__")
    string(REPLACE ":" ";" rule "${rule}")
    list(GET rule 0 name)
    list(GET rule 1 condition)
    if(NOT chosen)
      _nvkeep_compiler_has("${condition}" holds)
      if(holds)
        set(chosen ${name})
      endif()
    endif()
    string(APPEND check "#elif ${condition}\n")
    if(NOT name STREQUAL chosen)
      string(APPEND check "#error \"nvkeep: the archive chosen from CMAKE_C_FLAGS does not fit the "
                          "options of this target. Set NVKEEP_TARGET to ${name}.\"\n")
    endif()
  endforeach()
  if(NOT chosen)
    message(FATAL_ERROR "nvkeep: CMAKE_C_FLAGS name no Cortex-M core. Put -mcpu and -mfloat-abi "
                        "there, or set NVKEEP_TARGET, for example to thumbv7em-none-eabihf.")
  endif()

  # The copy keeps its date if nothing changes, so that configuring again rebuilds nothing.
  set(file "${CMAKE_CURRENT_BINARY_DIR}/nvkeep_archive_fits.c")
  file(WRITE "${file}.new" "${check}#endif\ntypedef int nvkeep_archive_fits;\n")
  configure_file("${file}.new" "${file}" COPYONLY)
  set(NVKEEP_TARGET ${chosen} PARENT_SCOPE)
  set(_nvkeep_check "${file}" PARENT_SCOPE)
endfunction()

if(CMAKE_CROSSCOMPILING)
  _nvkeep_choose()
else()
  set(NVKEEP_TARGET host)
endif()
