# Builds nvkeep from source, for FetchContent or add_subdirectory. This needs Rust; the package
# that `cargo xtask dist` makes does not. See docs/linking.md.
cmake_minimum_required(VERSION 3.16)
project(nvkeep C)

set(NVKEEP_STORES "" CACHE STRING "Stores to build, separated by commas; empty for all")
set(NVKEEP_PORTS_DIR "${CMAKE_CURRENT_SOURCE_DIR}/ports" CACHE INTERNAL "")
include(cmake/nvkeep-target.cmake)

find_program(NVKEEP_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
if(NOT NVKEEP_CARGO)
  message(FATAL_ERROR "nvkeep: cargo was not found. Install Rust, or use the packaged archives "
                      "through find_package(nvkeep).")
endif()

set(_archive "${CMAKE_CURRENT_BINARY_DIR}/libnvkeep.a")
set(_options --target ${NVKEEP_TARGET} --archive ${_archive})
if(NVKEEP_STORES)
  string(REPLACE ";" "," _stores "${NVKEEP_STORES}")
  list(APPEND _options --stores ${_stores})
endif()
file(GLOB_RECURSE _sources CONFIGURE_DEPENDS src/*.rs)

# A cross build's CC and CFLAGS must not reach the tools that Cargo builds for this machine.
add_custom_command(OUTPUT ${_archive}
  COMMAND ${CMAKE_COMMAND} -E env --unset=CC --unset=CFLAGS --unset=MAKEFLAGS
          "CARGO_TARGET_DIR=${CMAKE_CURRENT_BINARY_DIR}/cargo" ${NVKEEP_CARGO} xtask dist ${_options}
  DEPENDS ${_sources} Cargo.lock
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  VERBATIM)
add_custom_target(nvkeep_archive DEPENDS ${_archive})

add_library(nvkeep::nvkeep STATIC IMPORTED GLOBAL)
add_dependencies(nvkeep::nvkeep nvkeep_archive)
set_target_properties(nvkeep::nvkeep PROPERTIES
  IMPORTED_LOCATION ${_archive}
  INTERFACE_SOURCES "${_nvkeep_check}"
  INTERFACE_INCLUDE_DIRECTORIES
    "${CMAKE_CURRENT_SOURCE_DIR}/include;${CMAKE_CURRENT_SOURCE_DIR}/include/compat")
