find_library(FFTW_LIBRARY fftw3 REQUIRED)
find_library(FFTW_QUAD_LIBRARY fftw3q REQUIRED)
# quadmath.h comes with GCC. Clang and clang-tidy must be told where.
execute_process(COMMAND gcc -print-file-name=include
                OUTPUT_VARIABLE gcc_headers OUTPUT_STRIP_TRAILING_WHITESPACE)
add_compile_options(-idirafter${gcc_headers})

# The peers get every advantage that a private program would: this processor, and fast math.
foreach(peer odeint_peer odeint_peer_narrow)
  add_executable(${peer} odeint_peer.cpp)
  target_compile_options(${peer} PRIVATE -O3 -march=native -ffast-math -fopenmp-simd)
  target_link_libraries(${peer} PRIVATE ${FFTW_LIBRARY} m)
endforeach()
# The widest vectors are faster, except on a grid that cannot fill one.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mprefer-vector-width=512 FUCHSIAN_HAS_VECTOR_WIDTH)
if(FUCHSIAN_HAS_VECTOR_WIDTH)
  target_compile_options(odeint_peer PRIVATE -mprefer-vector-width=512)
endif()
set_target_properties(odeint_peer_narrow PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

add_executable(odeint_peer_quad odeint_peer.cpp)
target_compile_definitions(odeint_peer_quad PRIVATE PEER_QUAD)
target_compile_options(odeint_peer_quad PRIVATE -O3 -march=native -Wno-unknown-pragmas)
target_link_libraries(odeint_peer_quad PRIVATE ${FFTW_QUAD_LIBRARY} quadmath)

add_executable(kernel_rate kernel_rate.cpp)
target_compile_options(kernel_rate PRIVATE -O3 -march=native)
target_link_libraries(kernel_rate PRIVATE fuchsian_core)
