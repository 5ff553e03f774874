cmake_minimum_required(VERSION 3.22)
project(fuchsian VERSION 0.1.0 LANGUAGES C CXX)

option(FUCHSIAN_TESTS "Build the tests" OFF)
option(FUCHSIAN_BENCH "Build the benchmark's peer solvers" OFF)
option(FUCHSIAN_PYTHON "Build the Python module" OFF)
option(FUCHSIAN_FUZZ "Build the fuzz targets (needs clang)" OFF)
option(FUCHSIAN_PORTABLE_QUAD "Use the software binary128 even where the platform has one" OFF)
option(FUCHSIAN_SELF_CONTAINED "Link no shared library but zlib and those of the language" OFF)
set(FUCHSIAN_NOTICES "" CACHE STRING "Licence files of the libraries that a wheel holds")
option(FUCHSIAN_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${FUCHSIAN_WERROR}>:-Werror>)

# GCC 12 raises this one falsely inside std::string.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/examples.cmake)

# Each part compiles as one unit, which halves the time of a build. Full optimisation pays only in
# the numerical parts.
function(add_part name optimisation)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  add_library(fuchsian_${name} OBJECT ${sources})
  set_target_properties(fuchsian_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(fuchsian_${name} PRIVATE fuchsian_dependencies)
  # Double-double arithmetic needs every rounding to happen where it is written.
  target_compile_options(fuchsian_${name} PRIVATE
    -ffp-contract=off -fno-math-errno $<$<CONFIG:Release>:${optimisation}>)
  set(core_objects ${core_objects} $<TARGET_OBJECTS:fuchsian_${name}> PARENT_SCOPE)
endfunction()

target_include_directories(fuchsian_dependencies INTERFACE include src ${PROJECT_BINARY_DIR}/generated)
add_part(kernels -O3 src/kernels)
add_part(formula -O3 src/base src/formula)
add_part(algebra -O2 src/algebra)
add_part(bounds -O2 src/bounds)
add_part(taylor -O3 src/space src/taylor)
add_part(system -O2 src/system)
add_part(solver -O3 src/solver)
add_part(shooting -O3 src/shooting)
add_part(family -O3 src/family)
add_part(find -O2 src/find)
add_part(gowdy -O2 src/gowdy)
add_part(input -O1 src/input)
add_part(output -O1 src/output)
add_part(app -O1 src/app)
# Highway includes this file once for each instruction set.
set_source_files_properties(src/kernels/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Highway marks its NEON functions +crypto, and GCC inlines them only into others so marked. No such
# instruction is used.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64" AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  target_compile_options(fuchsian_kernels PRIVATE -march=armv8-a+crypto)
endif()
# Boost.Multiprecision stays out of the other files of its part.
set_source_files_properties(src/base/soft_quad.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(fuchsian_app PRIVATE FUCHSIAN_VERSION="${PROJECT_VERSION}")

add_library(fuchsian_core STATIC ${core_objects})
target_link_libraries(fuchsian_core PUBLIC fuchsian_dependencies)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_library(fuchsian_commands OBJECT ${cli_sources})
set_target_properties(fuchsian_commands PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(fuchsian_commands PRIVATE $<$<CONFIG:Release>:-O0>)
target_link_libraries(fuchsian_commands PRIVATE fuchsian_dependencies)
# The linker keeps the first copy of an inline function, so the optimised objects go first.
add_executable(fuchsian_cli ${core_objects} $<TARGET_OBJECTS:fuchsian_commands>)
set_target_properties(fuchsian_cli PROPERTIES OUTPUT_NAME fuchsian)
target_link_libraries(fuchsian_cli PRIVATE fuchsian_dependencies)

if(SKBUILD)
  install(TARGETS fuchsian_cli DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  include(cmake/install.cmake)
endif()

if(FUCHSIAN_PYTHON OR SKBUILD)
  add_subdirectory(python)
endif()
if(FUCHSIAN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(FUCHSIAN_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
if(FUCHSIAN_BENCH)
  add_subdirectory(bench)
endif()
