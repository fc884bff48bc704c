"""Advises a patient by the latest analysis of the trial "sample", over gRPC.

On Debian:  apt install python3-grpcio python3-protobuf protobuf-compiler libprotobuf-dev
Then:       mkdir stubs; (cd contracts && protoc --python_out=../stubs sojourn/v1/*.proto google/api/*.proto)
            PYTHONPATH=stubs python3 samples/clients/recommend.py localhost:5081
"""
import os
import sys

import grpc
from google.protobuf.message import Message
from sojourn.v1 import analysis_pb2 as api


def call(channel: grpc.Channel, method: str, request: Message, answer: type[Message]) -> Message:
    rpc = channel.unary_unary(f"/sojourn.v1.AnalysisService/{method}", type(request).SerializeToString, answer.FromString)
    return rpc(request, timeout=60, metadata=[("authorization", f"Bearer {os.environ.get('SOJOURN_TOKEN', '')}")])


# For a server with TLS, use grpc.secure_channel.
with grpc.insecure_channel(sys.argv[1], options=[("grpc.enable_http_proxy", 0)]) as server:
    listed = call(server, "ListAnalyses", api.ListAnalysesRequest(trial="sample", page_size=1000), api.ListAnalysesResponse)
    asking = api.RecommendRequest(analysis_id=listed.analyses[-1].analysis_id, patients=[{"baseline": {"age": "48", "marker": "7.5"}}])
    for advice in call(server, "Recommend", asking, api.RecommendResponse).recommendations:
        print(advice.advised_arm, advice.rule_id)
