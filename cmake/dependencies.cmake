# scripts/install-packages names the packages that hold these.
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Boost CONFIG REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(HDF5 REQUIRED COMPONENTS C HL)

# Where long double is binary128, as on 64-bit ARM Linux, it serves as the quad type.
include(CheckCXXSourceCompiles)
check_cxx_source_compiles(
  "#include <cfloat>\nstatic_assert(LDBL_MANT_DIG == 113); int main() {}" FUCHSIAN_LONG_DOUBLE_IS_QUAD)
find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW_LIBRARY fftw3 REQUIRED)

add_library(fuchsian_dependencies INTERFACE)
if(FUCHSIAN_LONG_DOUBLE_IS_QUAD)
  find_library(FFTW_QUAD_LIBRARY fftw3l REQUIRED)
else()
  find_library(FFTW_QUAD_LIBRARY fftw3q REQUIRED)
  target_link_libraries(fuchsian_dependencies INTERFACE quadmath)
  # quadmath.h comes with GCC. Clang and clang-tidy must be told where.
  execute_process(COMMAND gcc -print-file-name=include
                  OUTPUT_VARIABLE gcc_headers OUTPUT_STRIP_TRAILING_WHITESPACE)
  target_compile_options(fuchsian_dependencies INTERFACE -idirafter${gcc_headers})
endif()
target_include_directories(fuchsian_dependencies SYSTEM INTERFACE ${FFTW_INCLUDE_DIR} ${HDF5_INCLUDE_DIRS})
target_link_libraries(fuchsian_dependencies INTERFACE
  Threads::Threads Boost::headers fmt::fmt hwy::hwy tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json
  ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES} ${FFTW_LIBRARY} ${FFTW_QUAD_LIBRARY})
