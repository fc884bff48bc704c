# The issuer of the compose profile "try".
FROM node:20-slim
WORKDIR /app
COPY package.json package-lock.json issuer.js ./
RUN npm ci --ignore-scripts
USER node
CMD ["node", "issuer.js"]
