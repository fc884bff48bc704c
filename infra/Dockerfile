# One image holds the five services and the command line. Build it from the repository's root:
#   docker build --file infra/Dockerfile --tag sojourn:0.3.0 .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY .editorconfig global.json Directory.Build.props Directory.Build.targets Directory.Packages.props README.md ./
COPY contracts contracts
COPY samples samples
COPY services services
COPY studies studies
RUN dotnet publish services/Cli --output /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
USER 1654
CMD ["/app/sojourn", "--help"]
