# A user's project, shaped as STM32CubeMX generates one. `cargo xtask firmware` copies it out of the
# checkout and builds it, with the snippets of docs/linking.md as the included files.
cmake_minimum_required(VERSION 3.22)
set(CMAKE_PROJECT_NAME app)
project(${CMAKE_PROJECT_NAME} C)

add_executable(${CMAKE_PROJECT_NAME})
add_library(stm32cubemx INTERFACE)
target_sources(stm32cubemx INTERFACE ${CMAKE_SOURCE_DIR}/busy_program.c)

# The test sets these two for projects with other habits. CubeMX has no keyword.
target_link_libraries(${CMAKE_PROJECT_NAME} ${KEYWORD} stm32cubemx)
separate_arguments(APP_OPTIONS)
target_compile_options(${CMAKE_PROJECT_NAME} PRIVATE -Wall -Wextra -Wpedantic -Werror ${APP_OPTIONS})
target_link_options(${CMAKE_PROJECT_NAME} PRIVATE ${APP_OPTIONS})

include(find.cmake)
include(link.cmake)

# The port must exist, but this project has no HAL to compile it with.
set_source_files_properties(${NVKEEP_PORTS_DIR}/stm32cube/nvkeep_eeprom_emul.c PROPERTIES HEADER_FILE_ONLY ON)
