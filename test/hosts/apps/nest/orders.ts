import {
  Controller,
  Get,
  HttpCode,
  Injectable,
  InternalServerErrorException,
  Logger,
  Module,
  Param,
} from "@nestjs/common";
import { logger } from "tracing-config";

const log = logger("orders");

@Injectable()
class OrdersService {
  private readonly logger = new Logger(OrdersService.name);

  @log.instrumented({ fields: (id) => ({ id }) })
  async find(id: string): Promise<string> {
    this.logger.log("found", { cents: 1250 });
    this.logger.debug("filtered out");
    this.logger.error("no stock", new RangeError("empty").stack);
    return id;
  }
}

@Controller("orders")
class OrdersController {
  constructor(private readonly orders: OrdersService) {}

  @Get("broken")
  broken(): never {
    throw new Error("boom");
  }

  @Get("wrapped")
  wrapped(): never {
    throw new InternalServerErrorException("no order", { cause: new Error("database down") });
  }

  @Get("decorated")
  @log.instrumented()
  @HttpCode(202)
  decorated(): string {
    return "between two decorators";
  }

  @Get(":id")
  one(@Param("id") id: string): Promise<string> {
    return this.orders.find(id);
  }
}
log.instrumentAll(OrdersController.prototype);

@Module({ controllers: [OrdersController], providers: [OrdersService] })
export class AppModule {}
