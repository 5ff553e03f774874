# scripts/install-packages names the packages that hold these.
find_package(Threads REQUIRED)
add_library(fuchsian_dependencies INTERFACE)
target_link_libraries(fuchsian_dependencies INTERFACE Threads::Threads)
if(FUCHSIAN_PORTABLE_QUAD)
  target_compile_definitions(fuchsian_dependencies INTERFACE FUCHSIAN_PORTABLE_QUAD)
endif()

# Of these libraries only the headers are used.
foreach(header Eigen/Core CLI/CLI.hpp boost/version.hpp hwy/highway.h nlohmann/json.hpp)
  string(MAKE_C_IDENTIFIER "FUCHSIAN_HAS_${header}" folder)
  find_path(${folder} ${header} PATH_SUFFIXES eigen3 REQUIRED)
  target_include_directories(fuchsian_dependencies SYSTEM INTERFACE ${${folder}})
endforeach()
# Highway's checks would call its library.
target_compile_definitions(fuchsian_dependencies INTERFACE HWY_IS_DEBUG_BUILD=0)

if(NOT FUCHSIAN_SELF_CONTAINED)
  find_package(fmt REQUIRED)
  find_package(tomlplusplus REQUIRED)
  find_package(HDF5 REQUIRED COMPONENTS C HL)
  target_include_directories(fuchsian_dependencies SYSTEM INTERFACE ${HDF5_INCLUDE_DIRS})
  target_link_libraries(fuchsian_dependencies INTERFACE
    fmt::fmt tomlplusplus::tomlplusplus ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES})
  return()
endif()

# From an archive the linker takes only what is called, so HDF5 brings no curl or TLS along.
foreach(header fmt/format.h toml++/toml.h hdf5.h)
  string(MAKE_C_IDENTIFIER "FUCHSIAN_HAS_${header}" folder)
  find_path(${folder} ${header} HINTS ${HDF5_ROOT}/include PATH_SUFFIXES hdf5/serial REQUIRED)
  target_include_directories(fuchsian_dependencies SYSTEM INTERFACE ${${folder}})
endforeach()
target_compile_definitions(fuchsian_dependencies INTERFACE FMT_HEADER_ONLY TOML_HEADER_ONLY=1)
foreach(name hdf5_hl hdf5 sz aec)
  find_library(FUCHSIAN_ARCHIVE_${name} lib${name}.a HINTS ${HDF5_ROOT}/lib
               PATH_SUFFIXES hdf5/serial REQUIRED)
  target_link_libraries(fuchsian_dependencies INTERFACE ${FUCHSIAN_ARCHIVE_${name}})
endforeach()
find_library(FUCHSIAN_ZLIB z REQUIRED)
target_link_libraries(fuchsian_dependencies INTERFACE ${FUCHSIAN_ZLIB} ${CMAKE_DL_LIBS})
target_link_options(fuchsian_dependencies INTERFACE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
