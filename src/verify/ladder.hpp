#pragma once

#include "verify/refinement.hpp"  // Arithmetic, for shooting/shooter.hpp
