/* A member's part of the certificate as bytes, in a job's REPORT and in a SUMMARY of live ranks. */
#pragma once

#include "common/rank/certificate.h"
#include "common/wire/codec.h"

void code_certificate(struct codec *codec, struct certificate *certificate);
