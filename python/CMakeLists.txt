find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module
             ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# The stable ABI takes effect from Python 3.12 on.
nanobind_add_module(_core STABLE_ABI NB_STATIC NB_SUPPRESS_WARNINGS bindings.cpp)
# nanobind's own sources are not held to this project's warnings.
foreach(library nanobind-static nanobind-static-abi3)
  if(TARGET ${library})
    target_compile_options(${library} PRIVATE -w)
  endif()
endforeach()
target_link_libraries(_core PRIVATE fuchsian_core)

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION fuchsian)
  install(FILES ${FUCHSIAN_NOTICES} DESTINATION ${SKBUILD_METADATA_DIR}/licenses)
  return()
endif()

# A package in the build folder, whose Python files are links to the source.
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/fuchsian)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/fuchsian)
file(GLOB package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} fuchsian/*.py fuchsian/py.typed)
foreach(path IN LISTS package_files)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${path} ${CMAKE_CURRENT_BINARY_DIR}/${path} SYMBOLIC)
endforeach()
